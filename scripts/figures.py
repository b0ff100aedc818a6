"""Draw the figures: every problem's bounds, then every problem's true costs, then coverage."""

import json

from stage import start

import pandas as pd

from ucbopt.display import plotting
from ucbopt.study.csv_files import read_csv
from ucbopt.study.reporting.figures import bound_figure, cost_figure, coverage_figure, save_all

job = start(globals())
summary, optima = pd.DataFrame(read_csv(job.input.summary)), read_csv(job.input.optimum)
with plotting.theme():
    figures = []
    for draw in (bound_figure, cost_figure):
        for (name, sign), optimum in zip(json.loads(job.params.problems), optima, strict=True):
            figures.append(draw(summary[summary["problem"] == name], optimum, is_profit=sign < 0))
    figures.append(coverage_figure(summary))
    for figure, png, pdf in zip(figures, job.output.png, job.output.pdf, strict=True):
        save_all(figure, [png, pdf])
