name: Bug report
description: Something fails, or gives a wrong result.
body:
  - type: textarea
    attributes:
      label: What you ran, what happened, and what you expected
      description: Include the whole error. `dp.datasets.synthetic_messages()` can stand in for private data.
    validations:
      required: true
  - type: textarea
    attributes:
      label: Where
      description: Your system, your front end (JupyterLab, Colab, VS Code…), and the output of `pip list`.
    validations:
      required: true
