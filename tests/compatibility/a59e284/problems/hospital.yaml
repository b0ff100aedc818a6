# Roster nurses a month ahead. Each day, call in agency nurses or send patients elsewhere.
name: hospital
sets:
  ward: [Medical, Surgical, Children]
parameters:
  ratio: {over: ward, values: {Medical: 6, Surgical: 5, Children: 4}}   # patients for each nurse
  beds: {over: ward, values: {Medical: 48, Surgical: 40, Children: 24}}
decisions:
  roster: {over: ward, min: 0, max: 8, integer: true}
uncertain:
  patients: {over: ward, min: 0, max: beds}
minimize: 300*sum(roster[w] for w in ward)
recourse:
  variables:
    agency: {over: ward, min: 0, integer: true}
    diverted: {over: ward, min: 0}
  constraints:
    - ratio[w]*(roster[w] + agency[w]) + diverted[w] >= patients[w] for w in ward
    - sum(agency[w] for w in ward) <= 3
  minimize: sum(700*agency[w] + 400*diverted[w] for w in ward)
