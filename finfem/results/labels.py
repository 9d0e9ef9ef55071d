"""The name of a mode, the same from every method that knows its family and symmetry."""


def mode_label(family: str | None, rank: int | None, x_electric: bool | None, y_electric: bool | None) -> str | None:
    """Such as "TE 2 (x magnetic, y electric)": the second mode of its family at cutoff and of its symmetry.

    The walls are those on the mirror planes x = a/2 and y = b/2; None stands for a plane that is no mirror.
    """
    planes = {"x": x_electric, "y": y_electric}
    walls = ", ".join(
        f"{axis} {'electric' if wall else 'magnetic'}" for axis, wall in planes.items() if wall is not None
    )
    name = " ".join(str(part) for part in (family, rank) if part)
    return f"{name} ({walls})" if name and walls else name or walls or None
