"""The commented site file that a new user starts from."""

from importlib.resources import files

from spanwatch.errors import InputError
from spanwatch.text import not_a_choice

_FOLDER = files("spanwatch.site") / "templates"
_COMPONENTS = ("pier", "deck", "chain", "bouc-wen", "degrading")
_BRIDGES = ("simple-spans", "continuous", "integral", "isolated")
_PIECES = {
    **{model: ("head", model, "options", "tail") for model in _COMPONENTS},
    **{model: ("girder-head", model, "tail") for model in _BRIDGES},
    "girder": ("girder-head", "continuous", "tail"),
}


def template_models() -> list[str]:
    return sorted(_PIECES)


def site_template(model: str) -> str:
    if model not in _PIECES:
        raise InputError(f"--model: {not_a_choice(model, template_models())}")
    return "".join((_FOLDER / f"{name}.toml").read_text("utf-8") for name in _PIECES[model])
