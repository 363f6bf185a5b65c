import pytest

from tests.support.hub import BenchHub, inventory_text

GATEWAYS = ("ash", "birch", "cedar")
# All of one class but `frail`. Those that are named after trees have gateways.
INVENTORY = inventory_text(
    ash=("HWB10", 3, 0),
    birch=("HWB10", 0, 6),
    cedar=("HWB10", -9, 0),
    frail=("HWB5", 0, -3),
    near=("HWB10", 0, 12),
    far=("HWB10", 54, 54),
    abroad=("HWB10", 900, 0),
)


@pytest.fixture
def make_hub(tmp_path):
    made = []

    def make(**options):
        made.append(BenchHub(tmp_path / str(len(made)), GATEWAYS, INVENTORY, **options))
        return made[-1]

    yield make
    for hub in made:
        hub.close()


@pytest.fixture
def hub(make_hub):
    """Its gateways have all reported `unchanged`, and there has been no earthquake."""
    hub = make_hub()
    for site_id in GATEWAYS:
        hub.tell(site_id)
    return hub
