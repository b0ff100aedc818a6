# Prepare ice cream each morning, once the day's forecast temperature is in.
name: kiosk
decisions:
  prepare: {min: 0, max: 300}
uncertain:
  forecast: {min: 5, max: 40}
  cones: {min: 0, max: 300}
adapt:
  - prepare to forecast
maximize: 3*min(prepare, cones) - prepare
