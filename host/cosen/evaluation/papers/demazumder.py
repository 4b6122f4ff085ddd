"""DeMazumder et al. 2013: the two worked windows, and COSEn against what ICDs use.

The paper's 119 shocks are private. Here AF is fast AF from Holters, and the rest is VT and VF.
"""

from typing import Any

from cosen._util import metrics
from cosen.evaluation import veto
from cosen.evaluation.papers.drawing import GUIDE, roc_curves
from cosen.evaluation.papers.model import Figure, Findings, Paper, Plot, Shelf, Study
from cosen.evaluation.veto import protocols as veto_protocols
from cosen.methods.windows import compare, estimate

# Each window with its published r, A, B and COSEn.
WORKED = {
    "AF": ([335, 335, 345, 320, 395, 325, 315, 330, 285], 22.5, 7, 19, -0.99895),
    "VT": ([315, 330, 320, 350, 360, 330, 335, 345, 335], 17.5, 11, 16, -1.8858),
}
# ROC area, then Se and Sp in % at the usual threshold.
PUBLISHED = {
    "cosen": (0.98, 85, 100),
    "stability": (0.91, 89, 85),
    "variation": (0.83, 85, 85),
    "rate": (0.75, 48, 74),
}


def worked_windows(_: Shelf) -> Findings:
    figures = []
    for name, (window, r_ms, a, b, value) in WORKED.items():
        e, key, stability = estimate(window, "icd9"), name.lower(), compare(window).stability_ms[0]
        figures += [
            Figure(f"{key}_r", f"{name}: r, ms", e.r_ms, r_ms, 0, 1),
            Figure(f"{key}_a", f"{name}: A", e.a, a, 0, 0),
            Figure(f"{key}_b", f"{name}: B", e.b, b, 0, 0),
            Figure(f"{key}_cosen", f"{name}: COSEn, in Q12", e.value, value, 0.0002, 4),
            Figure(f"{key}_stability", f"{name}: stability, ms", stability, 30, 0, 0),
        ]

    def draw(panel: Any) -> None:
        for (name, (window, *_)), marker in zip(WORKED.items(), "os", strict=True):
            label = f"{name}, COSEn {estimate(window, 'icd9').value:.2f}"
            panel.plot(range(1, 10), window, marker=marker, label=label)
        panel.set(title="Equal in rate and stability", xlabel="Beat", ylabel="Interval, ms")

    return Findings(figures, [Plot("worked-windows", 1, 1, draw)])


def comparison(shelf: Shelf) -> Findings:
    shelf.present("mvtdb")
    episodes, holters = veto_protocols.load_episodes(), []
    shelf.used["mvtdb"] = len(episodes)
    for name in shelf.present("afdb", "ltafdb"):
        holters += (found := veto_protocols.load_holters(name))
        shelf.used[name] = len(found)
    fast_af = veto_protocols.spared_af("spared", "Fast AF", holters)
    figures = []
    for key, measure in veto.compare_measures(episodes, fast_af).items():
        (area, se, sp), title = PUBLISHED[key], measure.title
        figures += [
            Figure(f"{key}_area", f"{title}: ROC area", measure.area, area),
            Figure(f"{key}_se", f"{title}: Se, %", 100 * measure.sensitivity, se, digits=0),
            Figure(f"{key}_sp", f"{title}: Sp, %", 100 * measure.specificity, sp, digits=0),
        ]
    x, is_af, _ = veto.measured_windows(episodes, fast_af)
    measures = veto.measures(x)
    cosen, stability = measures["cosen"][1], measures["stability"][1]
    names = [source.name for source in [*fast_af.sources, *episodes]]
    groups = {
        "AF": (is_af, -0.82),
        "VT": (~is_af & ["_vt" in name for name in names], -2.5),
        "VF": (~is_af & ["_vf" in name for name in names], -2.5),
    }
    for name, (chosen, published) in groups.items():
        mean = metrics.share(cosen[chosen].sum(), chosen.sum())
        figures.append(Figure(f"mean_{name.lower()}", f"Mean COSEn in {name}", mean, published))

    def draw(roc: Any, scatter: Any) -> None:
        curves = {title: metrics.roc(is_af, score) for title, score, _ in measures.values()}
        roc_curves(roc, "Fast AF against VT and VF", curves)
        for (name, (chosen, _)), marker in zip(groups.items(), ".s^", strict=True):
            scatter.plot(cosen[chosen], stability[chosen], marker, label=name, alpha=0.6)
        scatter.axvline(-1.2, **GUIDE)
        scatter.axhline(30, **GUIDE)
        scatter.set_yscale("symlog", linthresh=10, linscale=0.3)
        scatter.set(title="9 intervals of each episode", xlabel="COSEn", ylabel="Stability, ms")
        scatter.set_yticks(ticks := [0, 10, 30, 100, 300], map(str, ticks))
        scatter.set_ylim(bottom=-2)

    return Findings(figures, [Plot("comparison", 1, 2, draw)])


PAPER = Paper(
    "demazumder",
    "DeMazumder et al. 2013: COSEn on 9 beats in ICDs",
    [Study("Worked windows", worked_windows), Study("AF against VT and VF", comparison)],
)
