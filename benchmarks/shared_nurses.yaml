# The hospital example with a pool of nurses who can go to any ward. Its relaxation is weak.
name: shared_nurses
sets:
  ward: [Medical, Surgical, Children]
parameters:
  ratio: {over: ward, values: {Medical: 6, Surgical: 5, Children: 4}}
  beds: {over: ward, values: {Medical: 48, Surgical: 40, Children: 24}}
decisions:
  roster: {over: ward, min: 0, max: 8, integer: true}
  pool: {min: 0, max: 8, integer: true}
uncertain:
  patients: {over: ward, min: 0, max: beds}
minimize: 300*sum(roster[w] for w in ward) + 340*pool
recourse:
  variables:
    agency: {over: ward, min: 0, integer: true}
    lent: {over: ward, min: 0, integer: true}
    diverted: {over: ward, min: 0}
  constraints:
    - ratio[w]*(roster[w] + agency[w] + lent[w]) + diverted[w] >= patients[w] for w in ward
    - sum(agency[w] for w in ward) <= 3
    - sum(lent[w] for w in ward) <= pool
  minimize: sum(700*agency[w] + 400*diverted[w] for w in ward)
