"""The commented site file that a new user starts from."""

from importlib.resources import files

from spanwatch.errors import InputError
from spanwatch.text import not_a_choice

_FOLDER = files("spanwatch.site") / "templates"
_FRAME = ("head", "tail")


def template_models() -> list[str]:
    return sorted({entry.name.removesuffix(".toml") for entry in _FOLDER.iterdir()}.difference(_FRAME))


def site_template(model: str) -> str:
    if model not in template_models():
        raise InputError(f"--model: {not_a_choice(model, template_models())}")
    return "".join((_FOLDER / f"{name}.toml").read_text("utf-8") for name in ("head", model, "tail"))
