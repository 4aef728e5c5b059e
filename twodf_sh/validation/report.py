"""The table and the JSON of an ensemble."""

from typing import Any

from twodf_sh.fitting.grid import CONTOUR_LEVELS
from twodf_sh.likelihood.analyses import analysis_named
from twodf_sh.validation.experiments import EXPERIMENTS
from twodf_sh.validation.results import Result
from twodf_sh.validation.statistics import EXPECTED_COVERAGE, Fits, summarise
from twodf_sh.validation.verdict import failures, targets


def make_report(results: dict[str, Result], fits: dict[str, Fits], setup: dict[str, Any]) -> dict[str, Any]:
    experiments = {}
    for name, fit in fits.items():
        experiment = EXPERIMENTS[name]
        experiments[name] = {
            "description": experiment.description,
            "reference": experiment.reference,
            **summarise(fit, fits.get(experiment.reference or "")),
        }
        if result := results.get(name):
            experiments[name] |= {
                "interpolation_error": max(result.combined.truncation(name) for name in ("beta", "u")),
                "average_surface": result.combined.mean().posterior().moments(),
            }
    return {
        "setup": setup,
        "contour_levels": CONTOUR_LEVELS,
        "expected_coverage": EXPECTED_COVERAGE,
        "experiments": experiments,
        "failures": failures(experiments["baseline"], targets(setup)),
    }


def describe(setup: dict[str, Any]) -> str:
    kind = "harder" if setup.get("harder") else setup["kind"]
    anisotropy = " with local anisotropy" if setup.get("local_anisotropy") else ""
    return f"{kind} mocks{analysis_named(setup.get('analysis', 'paper')).caption}{anisotropy}"


def report_table(report: dict[str, Any]) -> str:
    expected = " ".join(f"{share:.0%}" for share in report["expected_coverage"])
    lines = [
        f"{describe(report['setup'])}. Bias is in units of the error; a shift is from the reference.",
        f"  {'':<20}{'truth':>8}{'mean':>8}{'error':>8}{'scatter':>8}"
        f"{'bias':>15}{'pull std':>10}{'shift':>20}",
    ]
    for name, test in report["experiments"].items():
        lines.append(f"{name}: {test['description']} ({test['mocks']} mocks)")
        for parameter, x in test["parameters"].items():
            digits = 0 if x["error"] >= 10 else 3
            values = "".join(f"{x[key]:>8.{digits}f}" for key in ("truth", "mean", "error", "scatter"))
            shift = f"{x['shift']:>+10.4f} +- {x['shift_error']:.4f}" if "shift" in x else ""
            lines.append(
                f"  {parameter:<20}{values}{x['bias']:>+7.2f} +- {x['bias_error']:.2f}"
                f"{x['pull_std']:>10.2f}{shift}"
            )
        for plane, shares in test["coverage"].items():
            found = " ".join(f"{share:.0%}" for share in shares)
            lines.append(f"  inside 2.3, 6.0, 9.2 in ({plane}): {found} (expected {expected})")
    verdict = "; ".join(report["failures"])
    return "\n".join(
        [*lines, f"FAILED: in the baseline, {verdict}." if verdict else "The baseline meets its targets."]
    )
