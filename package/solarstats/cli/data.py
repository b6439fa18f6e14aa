"""The commands that list and download data sets."""

from typing import Annotated

import typer

from solarstats._runtime import bundle
from solarstats.cli.terminal import progress

app = typer.Typer(help="List or download the data sets.", rich_markup_mode=None)


@app.command("list")
def list_sets() -> None:
    """Show each data set, its terms, and whether it is on this machine."""
    from solarstats.datasets.registry import catalogue

    for dataset in catalogue().values():
        size = sum(file.size for file in dataset.files) / 1e6
        state = "embedded" if dataset.package else f"{'present' if dataset.present else 'not fetched'}, {size:.1f} MB"
        print(f"{dataset.name} ({dataset.kind}; {state})\n  {dataset.summary}")
        if len(dataset.records) > 1:
            print(f"  Records: {', '.join(dataset.records)}")
        print(f"  Credit: {dataset.credit}\n  Terms: {dataset.terms}\n")
    print(f"Public data goes in {bundle.data_home()}; SOLARSTATS_DATA changes that.")


@app.command()
def fetch(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME]...", help="Sets, or requests to services. By default, all sets."),
    ] = None,
) -> None:
    """Download public data sets and verify their checksums, or download from a service."""
    from solarstats.datasets import registry
    from solarstats.services import named

    for request in filter(named.is_request, names or []):
        print(*named.download(request), sep="\n")
    sets = [name for name in names or registry.catalogue() if not named.is_request(name)]
    chosen = [registry.dataset_named(name) for name in sets]
    for dataset in chosen:
        with progress() as update:
            for done, file in enumerate(dataset.files):
                update(dataset.name, done, len(dataset.files))
                registry.fetch_file(file)
        print(f"{dataset.name}: {bundle.data_home() / dataset.name if dataset.files else 'embedded'}")
