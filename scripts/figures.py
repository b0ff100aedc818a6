"""Draw every problem's bounds, every problem's true costs, the coverage, and excess and regret."""

from stage import start

from ucbopt.display import plotting
from ucbopt.study.reporting.excess_figure import excess_figure
from ucbopt.study.reporting.figures import bound_figure, cost_figure, coverage_figure
from ucbopt.study.reporting.panels import save_all
from ucbopt.study.reporting.study import Study

job = start(globals())
study = Study.read(job.input, job.params)
with plotting.theme():
    figures = [
        *(bound_figure(study, optimum) for optimum in study.optimum),
        *(cost_figure(study, optimum) for optimum in study.optimum),
        coverage_figure(study),
        excess_figure(study),
    ]
    for figure, png, pdf in zip(figures, job.output.png, job.output.pdf, strict=True):
        save_all(figure, [png, pdf])
