"""Draw the bracket around each optimum."""

from stage import start

import pandas as pd

from ucbopt.display import plotting
from ucbopt.study.csv_files import read_csv
from ucbopt.study.entrants import unpacked
from ucbopt.study.reporting.figures import bracket_figure
from ucbopt.study.reporting.panels import save_all

job = start(globals())
gaps, optima = pd.DataFrame(read_csv(job.input.gaps)), read_csv(job.input.optimum)
with plotting.theme():
    figure = bracket_figure(gaps, unpacked(job.params.entrants), optima)
    save_all(figure, job.output)
