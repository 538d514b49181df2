"""Run the benchmarks: `make bench`, or `make bench ARGS="options finance"` for some of them.

Each area runs in a process of its own, so that its peak memory is its own. A full run also
rewrites the tables in docs/performance.md.
"""

import os
import platform
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from benchmarks.harness import Measure, Ratio, Scaling, run_area

PAGE = Path(__file__).parents[1] / "docs/performance.md"
MARKER = "<!-- `make bench` writes everything below. -->\n"


def duration(seconds: float) -> str:
    scale, unit = next(pair for pair in ((1, "s"), (1e-3, "ms"), (0, "µs")) if seconds >= pair[0])
    return f"{seconds / (scale or 1e-6):.3g} {unit}".replace("1e+03", "1000")


def ratio_row(row: Ratio) -> list[str]:
    ratio = row.baseline_seconds / row.ours_seconds
    target = f"{round(row.target, 2):g}×" if row.target else ""
    return [
        row.work,
        row.baseline,
        duration(row.ours_seconds),
        duration(row.baseline_seconds),
        f"**{ratio:.3g}×**" if ratio < 1000 else f"**{ratio:,.0f}×**",
        target + (", missed" if row.target and ratio < row.target else ""),
        f"{row.peak_mb:.0f} MB" if row.peak_mb else "",
    ]


def scaling_row(row: Scaling) -> list[str]:
    return [row.work, *map(duration, row.seconds), *(f"{peak:.0f} MB" for peak in row.peak_mb)]


def table(title: str, header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return (
        f"## {title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines) if rows else ""
    )


def machine() -> str:
    info = Path("/proc/cpuinfo").read_text() if sys.platform == "linux" else ""
    names = [line.partition(":")[2].strip() for line in info.splitlines() if "model name" in line]
    vectors = next((name for name in ("avx512f", "avx2") if name in info), "")
    processor = " with ".join(
        filter(None, [names[0] if names else platform.machine(), vectors.upper()])
    )
    return (
        f"Measured on {os.cpu_count()} cores of {processor}, Python {platform.python_version()}.\n"
    )


def main(areas: list[str]) -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
    every = sorted(
        path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py")
    )
    rows = []
    for area in areas or every:
        print(f"Running {area} …", file=sys.stderr)
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            rows += pool.submit(run_area, area).result()

    def of(kind: type) -> list:
        return [row for row in rows if isinstance(row, kind)]

    sections = [
        machine(),
        table(
            "Speed",
            ["Work", "Beside", "Ours", "Theirs", "Ratio", "Aim", "Peak memory"],
            [*map(ratio_row, of(Ratio))],
        ),
        table(
            "Ten times the size",
            ["Work", "Time", "Tenfold", "Peak memory", "Tenfold"],
            [*map(scaling_row, of(Scaling))],
        ),
        table(
            "The running service",
            ["What", "Measured"],
            [[row.what, row.value] for row in of(Measure)],
        ),
    ]
    print(text := "\n".join(filter(None, sections)))
    if not areas:
        PAGE.write_text(
            PAGE.read_text("utf-8").partition(MARKER)[0] + MARKER + "\n" + text, "utf-8"
        )


if __name__ == "__main__":
    main(sys.argv[1:])
