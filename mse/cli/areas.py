"""The areas that a command works on."""

from os import PathLike

from mse.core.errors import InputError


def areas_asked(study: str, area: str | None, data: str | PathLike[str] | None) -> list[str | None]:
    """List the area that was named, or else all of the study's. A study without areas gives one None."""
    from mse.study.area_data import has_folder_for_each
    from mse.study.load import load_study, names_areas

    if area is not None or not names_areas(study):
        return [area]
    loaded = load_study(study)
    if data is not None and not has_folder_for_each(loaded, data):
        cause = f"should hold a folder for each area: {', '.join(loaded.areas)}"
        raise InputError(cause, file=data, cure="Or give one area's folder, and name it with --area.")
    return list(loaded.areas)
