"""`motiond fit-linkage`: the constants of a linkage from measured angles and lengths."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from motion.errors import RejectedError
from motion.kinematics.fit import Fit, fit_linkage
from motion.kinematics.measurements import Measurement, read_measurements
from motion.spreadsheet import MAX_BYTES
from motion.text import read_bytes


def command(
    table: Annotated[Path, typer.Argument(metavar="TABLE", help="CSV or xlsx with the columns angle and length.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
) -> None:
    """Fit a linkage's two arms and angle to measured pairs of axis angle and pivot-to-pivot length."""
    rows = read_measurements(str(table), read_bytes(table, MAX_BYTES))
    try:
        fit = fit_linkage([row.angle for row in rows], [row.length for row in rows])
    except ValueError as error:
        raise RejectedError(str(table), str(error)) from None
    print(json.dumps(_document(fit)) if as_json else _text(fit, rows))


def _document(fit: Fit) -> dict[str, Any]:
    linkage = fit.linkage
    constants = {"fixed_arm": linkage.fixed_arm, "moving_arm": linkage.moving_arm, "angle": linkage.angle}
    return {**constants, "residuals": fit.residuals, "rms": fit.rms, "worst": fit.worst}


def _text(fit: Fit, rows: list[Measurement]) -> str:
    linkage, residuals = fit.linkage, list(zip(rows, fit.residuals, strict=True))
    worst = max(residuals, key=lambda pair: abs(pair[1]))[0]
    verdict = f"Residuals: {fit.rms:.4f} mm RMS, at most {fit.worst:.4f} mm, in line {worst.line}."
    if len({row.angle for row in rows}) == 3:
        verdict = "Three angles always fit exactly, so a wrong measurement does not show. Measure more."
    return "\n".join(
        [
            f"{'line':>5} {'angle °':>10} {'length mm':>12} {'residual mm':>12}",
            *(f"{row.line:5} {row.angle:10.3f} {row.length:12.3f} {rest:+12.4f}" for row, rest in residuals),
            "",
            verdict,
            "For the axis's `linkage` table (the two arms may be swapped without effect):",
            "",
            f'fixed_arm = "{linkage.fixed_arm:.3f} mm"',
            f'moving_arm = "{linkage.moving_arm:.3f} mm"',
            f'angle = "{linkage.angle:.4f}°"',
        ]
    )
