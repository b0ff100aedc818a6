# Written by update.py from requirements.txt.
channels: [conda-forge]
dependencies:
  - python=3.11.17
  - pip=26.2.1
  - pip:
      - charset-normalizer==3.5.3
      - contourpy==1.3.3
      - cycler==0.12.1
      - fonttools==4.69.1
      - highspy==1.16.1
      - kiwisolver==1.5.1
      - matplotlib==3.11.2
      - numpy==2.4.6
      - packaging==25.0
      - pandas==3.1.2
      - pillow==13.0.0
      - psutil==7.2.2
      - pulp==3.3.2
      - pyarrow==26.0.1
      - pyparsing==3.3.4
      - python-calamine==0.11.0
      - python-dateutil==4.0.0
      - pyyaml==6.0.5
      - scipy==1.17.1
      - seaborn==0.13.2
      - tzdata==2026.6
      - xlrd==2.0.2
