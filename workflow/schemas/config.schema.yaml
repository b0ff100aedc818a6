# Each description is shown, after "Allowed:", when its key is refused.
# update.py writes `solver`, the methods' options, and the keys that say how data is read.
$schema: https://json-schema.org/draft/2020-12/schema
title: The config of a study
type: object
additionalProperties: false
properties:
  study: {description: 'a folder name of letters, digits, `_`, `-` and `.`, other than `reference`.',
    type: string, pattern: '^(?!(?i:reference)$)\w[\w.-]*$'}
  seed: {description: a whole number from 0 up., type: integer, minimum: 0}
  problems:
    description: a list in which each item is a name under config/problems, the path of a problem
      file, or a map with `file` and any of `name`, `data`, `drop_missing`, `decimal`, `sheet`,
      `encoding`, `keep_rows`, `skip_rows`, `weights`, `ignore`, `date`, `date_format`, `where`,
      `item`, `value`, `per`, `absent`, `empty_days`.
    type: array
    minItems: 1
    items:
      type: [string, object]
      required: [file]
      additionalProperties: false
      properties:
        file: {type: string}
        name: {type: string}
        data: {type: string}
        drop_missing:
          enum: [true, false, 'true', 'false']
        decimal:
          enum: [., ',']
        sheet: {type: string}
        encoding: {type: string}
        keep_rows:
          type: [string, integer, array]
          items:
            type: [string, integer]
        skip_rows:
          type: [string, integer, array]
          items:
            type: [string, integer]
        weights: {type: string}
        ignore:
          type: [string, array]
          items: {type: string}
        date: {type: string}
        date_format: {type: string}
        where:
          type: [string, array]
          items: {type: string}
        item: {type: string}
        value: {type: string}
        per:
          enum: [day, week, month]
        absent:
          enum: [zero, drop]
        empty_days:
          enum: [zero, closed]
  sample_sizes:
    description: a list of different whole numbers, each at least 2.
    type: array
    minItems: 1
    uniqueItems: true
    items: {type: integer, minimum: 2}
  confidence_levels:
    description: a list of different numbers strictly between 0 and 1, such as 0.95.
    type: array
    minItems: 1
    uniqueItems: true
    items: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
  methods:
    description: a list in which each item is a method's name, such as ucb, FILE.py:NAME for
      a function of your own, or a map with one of those as `name` and its settings.
    type: array
    minItems: 1
    items:
      type: [string, object]
      required: [name]
      properties:
        name: {type: string}
  replications: {description: 'a whole number, at least 2.', type: integer, minimum: 2}
  batch_size: {description: 'a whole number, at least 1.', type: integer, minimum: 1}
  evaluation_samples: {description: 'a whole number, at least 2.', type: integer, minimum: 2}
  optimum_samples: {description: 'a whole number, at least 2.', type: integer, minimum: 2}
  audit_replications: {description: 'a whole number, at least 1.', type: integer, minimum: 1}
  solver:
    description: default, cbc or highs.
    enum: [default, cbc, highs]
  folds:
    description: a whole number from 1 to 8 for ucb-tight, ucb-merged; a whole number from 1
      to 5 for ucb-hedged, ucb-saa, ucb-betting; or null.
    type: [integer, 'null']
    minimum: 1
    maximum: 8
  gap: {description: true or false., type: boolean, default: false}
  gap_replications: {description: 'a whole number, at least 2.', type: integer, minimum: 2,
    default: 100}
  radius:
    description: a finite number from 0 up for wasserstein; or null.
    type: [number, 'null']
    minimum: 0
  feasible:
    description: '''rows'' or ''ranges'' for saa, saa-t; or null.'
    enum: [rows, ranges, null]
