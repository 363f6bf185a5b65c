"""`spanwatch check`"""

import typer

from spanwatch.cli.options import JsonFlag, SiteFile


def register(app: typer.Typer) -> None:
    app.command()(check)


def check(site_file: SiteFile, as_json: JsonFlag = False) -> None:
    """Validate a site file, and show what it describes and whether its sensors can tell its parts apart."""
    from spanwatch.site import load_site
    from spanwatch.text import detect_encoding

    site = load_site(site_file)
    if site_file.is_file() and not (encoding := detect_encoding(site_file.read_bytes())).startswith("utf"):
        typer.echo(
            f"The file is not Unicode, and was read as {encoding}. If a name looks wrong, save it as UTF-8.", err=True
        )

    from spanwatch.batch.review import review_site
    from spanwatch.cli.site_table import print_review

    review = review_site(site)
    if as_json:
        typer.echo(review.model_dump_json(indent=2))
    else:
        print_review(site, review)
