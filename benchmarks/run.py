"""Measures speed and memory, and prints Markdown tables. It needs PySCF, Linux and a quiet machine.

    python benchmarks/run.py rival      adcsharp and PySCF side by side (most of an hour, nearly all of it PySCF's)
    python benchmarks/run.py excited    EE-ADC beside PySCF, and beside adcc if --adcc names a Python that has it
    python benchmarks/run.py release    this version beside another, whose package is in the folder of --package
    python benchmarks/run.py settings   what double precision and the improved self-energy cost
    python benchmarks/run.py cost       cytosine, with each step's share of the sgemm rate, and a projection to 64 cores
    python benchmarks/run.py threads    the gain from one thread to all, and each step's serial share
    python benchmarks/run.py scaling    time and memory along a series of growing molecules
    python benchmarks/run.py memory     what max_memory costs, and how good estimate() is
    python benchmarks/run.py search     what the safe root search costs

docs/performance.md gives the method and the present figures.
"""
from __future__ import annotations

import argparse
import functools
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from job import Job, dgemm, estimate, measure

CYTOSINE = Job("cytosine", "aug-cc-pvdz")
URACIL = Job("uracil", "cc-pvdz")
ALLYL = Job("allyl", "aug-cc-pvdz", spin=1)
WATER = Job("water", "cc-pvdz", fitted=False)
SYMMETRIC = [Job("uracil-cs", "aug-cc-pvdz"), Job("allyl-c2v", "aug-cc-pvtz", spin=1),
             Job("benzene-d6h", "aug-cc-pvdz")]
THREADS = CYTOSINE.threads
NO_SYMMETRY = (("use_symmetry", False),)
DOUBLE = (("precision", "double"),)

# The assumptions of the projection: the share of its rate that a core keeps in a product on a full node, and how many
# cores it takes to use up the node's memory bandwidth.
NODE_CORES, NODE_EFFICIENCY, NODE_BANDWIDTH = 64, 0.7, 20

Choice = Callable[[Iterable[Job]], list[Job]]


def both_kinds(*jobs: Job) -> list[Job]:
    return [replace(job, kind=kind) for job in jobs for kind in ("ip", "ea")]


def header(*names: str) -> None:
    print("\n| " + " | ".join(names) + " |\n" + "|---" * len(names) + "|", flush=True)


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


@functools.cache
def rates(threads: int) -> dict[str, Any]:
    result = dgemm(threads)
    print(f"\nOn {threads} threads, dgemm {result['rate']:.0f} and sgemm {result['single_rate']:.0f} GFLOP/s, "
          f"kernel {result['kernel']}", flush=True)
    return result


def limit(threads: int = THREADS) -> float:
    return float(rates(threads)["rate"])


def steps(result: dict[str, Any]) -> dict[str, Any]:
    """Seconds, GFLOP and serial seconds of each step, summed over its occurrences."""
    totals: dict[str, Any] = {}
    for step in result["steps"]:
        figures = np.array([step["seconds"], step["operations"] / 1e9, step["serial_seconds"]])
        totals[step["name"]] = totals.get(step["name"], 0) + figures
    return totals


def gigaflop(result: dict[str, Any]) -> float:
    return float(sum(figures[1] for figures in steps(result).values()))


@functools.cache
def best(job: Job) -> dict[str, Any]:
    """The best of several runs, if they are short: a neighbour's burst or a slow first touch of memory adds seconds."""
    runs = [measure(job)]
    runs += [measure(job) for _ in range(min(int(60 / runs[0]["seconds"]), 4))]
    return min(runs, key=lambda run: run["seconds"])


def root_difference(first: dict[str, Any], second: dict[str, Any]) -> str:
    return f"{np.abs(np.subtract(first['energies'], second['energies'])).max():.0e}"


def rival(choose: Choice, _: argparse.Namespace) -> None:
    limit()
    header("Case", "adcsharp, s", "PySCF, s", "Times faster", "adcsharp, MB", "PySCF, MB", "Largest root difference")
    for job in choose(both_kinds(replace(WATER, method="adc(2)"), WATER, URACIL, replace(URACIL, fitted=False), ALLYL)):
        ours, theirs = best(replace(job, options=NO_SYMMETRY)), best(replace(job, program="pyscf"))
        row(job.label, f"{ours['seconds']:.3g}", f"{theirs['seconds']:.3g}",
            f"{theirs['seconds'] / ours['seconds']:.1f}", f"{ours['peak_mb']:.0f}", f"{theirs['peak_mb']:.0f}",
            root_difference(ours, theirs))


def excited(choose: Choice, options: argparse.Namespace) -> None:
    """adcc has no density fitting, so it is compared with our fitted job and also with our exact one."""
    limit()
    header("Case", "Program", "Seconds", "Times ours", "Peak, MB", "Roots", "Strengths")
    small = Job("formaldehyde", "aug-cc-pvdz", kind="ee")
    for job in choose([replace(small, method="adc(2)"), small, replace(URACIL, method="adc(2)", kind="ee")]):
        ours = replace(job, options=NO_SYMMETRY)
        programs = {"adcsharp": ours, "adcsharp, exact": replace(ours, fitted=False),
                    "PySCF": replace(job, program="pyscf")}
        if options.adcc:
            programs["adcc, exact"] = replace(job, program="adcc", fitted=False, python=options.adcc)
        for name, each in programs.items():
            result = best(each)
            row(job.label, name, f"{result['seconds']:.3g}", f"{result['seconds'] / best(ours)['seconds']:.1f}",
                f"{result['peak_mb']:.0f}", " ".join(f"{energy:.8f}" for energy in result["energies"]),
                " ".join(f"{strength:.4f}" for strength in result["factors"]))


def release(choose: Choice, options: argparse.Namespace) -> None:
    limit()
    header("Case", "This version, s", "The other, s", "Times faster", "This version, MB", "The other, MB",
           "Share of its memory", "Largest root difference")
    second_order = [replace(job, method="adc(2)") for job in (WATER, CYTOSINE)]
    for job in choose(both_kinds(*second_order, WATER, CYTOSINE, *SYMMETRIC)):
        new, old = best(job), best(replace(job, package=options.package))
        row(job.label, f"{new['seconds']:.3g}", f"{old['seconds']:.3g}", f"{old['seconds'] / new['seconds']:.2f}",
            f"{new['peak_mb']:.0f}", f"{old['peak_mb']:.0f}", f"{new['peak_mb'] / old['peak_mb']:.2f}",
            root_difference(new, old))


def settings(choose: Choice, _: argparse.Namespace) -> None:
    header("Case", "Option", "Seconds", "Times the default", "Peak, MB", "Largest root difference")
    changes = [(job, DOUBLE) for job in choose(both_kinds(replace(CYTOSINE, method="adc(2)"), CYTOSINE))]
    for job, option in [*changes, *((job, (("self_energy", "sigma4+"),)) for job in choose([CYTOSINE]))]:
        changed, default = best(replace(job, options=option)), best(job)
        row(job.label, " = ".join(option[0]), f"{changed['seconds']:.3g}",
            f"{changed['seconds'] / default['seconds']:.2f}", f"{changed['peak_mb']:.0f}",
            root_difference(changed, default))


def cost(choose: Choice, _: argparse.Namespace) -> None:
    rate = rates(THREADS)["single_rate"]
    header("Case", "Seconds", "Operations, TFLOP", "Share of the sgemm rate", "Peak, MB", "Products",
           f"Projected seconds on {NODE_CORES} cores")
    jobs = choose(both_kinds(replace(CYTOSINE, method="adc(2)"), CYTOSINE, *SYMMETRIC))
    for job in jobs:
        result = best(job)
        row(job.label, f"{result['seconds']:.3g}", f"{gigaflop(result) / 1e3:.2f}",
            f"{gigaflop(result) / result['seconds'] / rate:.0%}", f"{result['peak_mb']:.0f}", result["products"],
            f"{projected_seconds(result, rate):.2g}")
    for job in jobs:
        header(job.label, "Seconds", "GFLOP", "Share of the sgemm rate", "Serial share")
        for name, (seconds, operations, serial) in steps(best(job)).items():
            row(name, f"{seconds:.2f}", f"{operations:.0f}", f"{operations / seconds / rate:.0%}",
                f"{serial / seconds:.1%}")


def projected_seconds(result: dict[str, Any], rate: float) -> float:
    """Counted operations go to all cores, the rest of the shared loops to the memory, and serial time stays."""
    seconds, operations, serial = sum(steps(result).values())
    arithmetic, shared = operations / rate, seconds - serial
    return float(arithmetic * THREADS / (NODE_CORES * NODE_EFFICIENCY)
                 + max(shared - arithmetic, 0) * THREADS / NODE_BANDWIDTH + result["seconds"] - shared)


def threads(choose: Choice, _: argparse.Namespace) -> None:
    ideal = limit() / limit(1)
    header("Case", "1 thread, s", f"{THREADS} threads, s", "Gain", "Share of dgemm's gain", "Serial share")
    for job in choose([CYTOSINE, replace(CYTOSINE, method="adc(2)", kind="ea"), replace(URACIL, kind="ea")]):
        one, many = best(replace(job, threads=1)), best(job)
        gain = one["seconds"] / many["seconds"]
        serial = many["seconds"] - sum(seconds - alone for seconds, _, alone in steps(many).values())
        row(job.label, f"{one['seconds']:.1f}", f"{many['seconds']:.1f}", f"{gain:.2f}", f"{gain / ideal:.0%}",
            f"{serial / one['seconds']:.1%}")


def scaling(choose: Choice, options: argparse.Namespace) -> None:
    rate = limit()
    header("Case", "Seconds", "GFLOP", "Memory taken, MB", "Doubles, MB")
    series = []
    for job in choose(Job(f"water{count}", "cc-pvdz") for count in (4, 5, 6, 7, 8)):
        result, count = measure(job), int(job.molecule[5:])
        series.append((result["seconds"], gigaflop(result), result["peak_mb"] - result["start_mb"],
                       8 * (5 * count * 19 * count) ** 2 / 1e6))
        row(job.label, *(f"{figure:.4g}" for figure in series[-1]))
    seconds, operations, memory, doubles = np.array(series).T
    print(f"\nTime grows as operations^{np.polyfit(np.log(operations), np.log(seconds), 1)[0]:.2f}, "
          f"and memory as (size of the doubles)^{np.polyfit(np.log(doubles), np.log(memory), 1)[0]:.2f}.")
    if options.plot:
        plot_scaling(options.plot, operations, seconds, rate)
    header("Case", "RHF, s", "UHF, s", "Ratio")
    for job in choose(both_kinds(URACIL)):
        closed, opened = measure(job)["seconds"], measure(replace(job, unrestricted=True))["seconds"]
        row(job.label, f"{closed:.1f}", f"{opened:.1f}", f"{opened / closed:.1f}")


def plot_scaling(path: str, operations: Any, seconds: Any, rate: float) -> None:
    from matplotlib.figure import Figure
    figure = Figure(figsize=(5.2, 3.6), layout="constrained")
    axes = figure.subplots()
    axes.loglog(operations, seconds, "o-", label="IP-ADC(3), 4 to 8 waters, cc-pVDZ")
    axes.loglog(operations, operations / rate, "--", color="grey", label=f"at the dgemm rate, {rate:.0f} GFLOP/s")
    axes.set(xlabel="Operations, GFLOP", ylabel="Wall time, s")
    axes.legend(frameon=False)
    figure.savefig(path, dpi=110)


def memory(choose: Choice, _: argparse.Namespace) -> None:
    header("Case", "max_memory", "Peak, MB", "estimate(), MB", "Seconds", "Times slower", "Largest root difference")
    for job in choose([replace(CYTOSINE, kind="ea", max_memory=2000), replace(ALLYL, kind="ea", max_memory=500),
                       replace(URACIL, fitted=False, max_memory=800), replace(URACIL, fitted=False, max_memory=400)]):
        ample = replace(job, max_memory=16000)
        results = {each: measure(each) for each in (ample, job)}
        for each, result in results.items():
            row(job.label, f"{each.max_memory:.0f}", f"{result['peak_mb']:.0f}", f"{estimate(each)['memory']:.0f}",
                f"{result['seconds']:.1f}", f"{result['seconds'] / results[ample]['seconds']:.2f}",
                root_difference(result, results[ample]))


def search(choose: Choice, _: argparse.Namespace) -> None:
    header("Case", "Products, lowest", "Products, pyscf", "Seconds, lowest", "Seconds, pyscf")
    for job in choose(both_kinds(URACIL, ALLYL)):
        safe, plain = measure(job), measure(replace(job, options=(("root_search", "pyscf"),)))
        row(job.label, safe["products"], plain["products"], f"{safe['seconds']:.1f}", f"{plain['seconds']:.1f}")


def main() -> None:
    suites = {suite.__name__: suite
              for suite in (rival, excited, release, settings, cost, threads, scaling, memory, search)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("suites", nargs="+", choices=suites)
    parser.add_argument("--only", default="", metavar="REGEX", help="run the cases whose label matches")
    parser.add_argument("--plot", metavar="FILE", help="save the plot of the scaling suite")
    parser.add_argument("--package", metavar="FOLDER", help="holds the other version's adcsharp, with its engine")
    parser.add_argument("--adcc", metavar="PYTHON", help="an interpreter that has adcc and PySCF")
    options = parser.parse_args()
    if "release" in options.suites and not Path(options.package or "/", "adcsharp").is_dir():
        parser.error("the suite release needs --package, a folder that holds adcsharp")
    for name in options.suites:
        suites[name](lambda jobs: [job for job in jobs if re.search(options.only, job.label, re.I)], options)


if __name__ == "__main__":
    main()
