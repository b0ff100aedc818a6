"""A forecaster in one file: a date will go like one of the last four on its weekday."""

from collections import defaultdict

import numpy as np

from ucbopt.planning.forecast.interface import Scenarios


class LastFourWeeks:
    findings = ()

    def __init__(self, setting):
        self.by_weekday = defaultdict(list)

    def learn(self, rows):
        for date, values in zip(rows.dates, rows.values, strict=True):
            self.by_weekday[date.item().weekday()].append(values)

    def scenarios(self, dates):
        return [self.on(date) for date in dates]

    def on(self, date):
        values = np.array(self.by_weekday[date.item().weekday()][-4:])
        return Scenarios(date, values, np.full(len(values), 1 / len(values)))
