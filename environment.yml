# conda env create -f environment.yml && conda activate rbergomi
name: rbergomi
channels: [conda-forge]
dependencies:
  - python>=3.11
  - jupyter-book>=1.0.4,<2
  - jupytext
  - papermill
  - numpy
  - scipy
  - numba
  - pandas
  - matplotlib
  - nbval
  - requests
  - pip
  - pip:
      - -e .[book,cluster,test]
