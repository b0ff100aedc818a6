"""Draw the bracket around each optimum."""

from stage import start

import pandas as pd

from ucbopt.display import plotting
from ucbopt.study.csv_files import read_csv
from ucbopt.study.reporting.figures import bracket_figure, save_all

job = start(globals())
with plotting.theme():
    figure = bracket_figure(pd.DataFrame(read_csv(job.input.gaps)), read_csv(job.input.optimum))
    save_all(figure, job.output)
