"""`python ets_orders.py SALES ORDERS WEEKS`: orders by statsforecast, in an environment of its own.

It replays the last weeks, and orders the 62.5% quantile of each day's forecast, which is the best
order for a loaf that sells for 4 and costs 1.5. It prints the CPU time of one week's forecast.
"""

import sys
import time

import pandas as pd
from statsforecast import StatsForecast
from statsforecast.models import AutoETS

sales = pd.read_csv(sys.argv[1], parse_dates=["date"])
names = {"series": "unique_id", "date": "ds", "demand": "y"}
sales = sales.rename(columns=names)[list(names.values())]
forecaster = StatsForecast([AutoETS(season_length=7)], freq="D")

start = time.process_time()
forecaster.forecast(df=sales, h=7, level=[25])
print(time.process_time() - start)

# The state follows every week's sales. The model and its constants are chosen anew each quarter.
weeks = forecaster.cross_validation(
    df=sales, h=7, step_size=7, n_windows=int(sys.argv[3]), refit=13, level=[25]
)
orders = weeks.pivot(index="ds", columns="unique_id", values="AutoETS-hi-25")
orders.clip(lower=0).to_csv(sys.argv[2])
