# Written by update.py from requirements.txt.
channels: [conda-forge]
dependencies:
  - python=3.11.17
  - pip=26.2.1
  - pip:
      - beautifulsoup4==4.15.0
      - cloudpickle==3.1.3
      - highspy==1.16.1
      - numpy==2.4.6
      - pandas==3.1.2
      - psutil==7.2.2
      - pulp==3.3.2
      - pyarrow==26.0.1
      - python-calamine==0.11.0
      - python-dateutil==4.0.0
      - pyyaml==6.0.5
      - scipy==1.17.1
      - soupsieve==4.1.6
      - typing-extensions==4.16.0
      - tzdata==2026.6
      - xlrd==2.0.2
