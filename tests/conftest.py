import signal

from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# A shell ignores SIGINT in a background job, and the programs to which tests send Ctrl-C would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
