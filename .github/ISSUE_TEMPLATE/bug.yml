name: Bug report
description: Something fails, is slow or gives a wrong result.
body:
  - type: textarea
    id: problem
    attributes:
      label: What happened?
      description: Say what you expected, and what you got. docs/troubleshooting.md explains the warnings.
    validations:
      required: true
  - type: textarea
    id: command
    attributes:
      label: The command or code, with all that it printed
      render: text
    validations:
      required: true
  - type: textarea
    id: data
    attributes:
      label: The data
      description: >-
        Attach a small file that shows the problem if you may share one.
        Otherwise give its format, and the number of its rows and features.
  - type: textarea
    id: bench
    attributes:
      label: The output of `eap-gpu bench`
      description: >-
        It takes about a minute, and names the version, the GPU and the driver. If you have only the Python
        package, give `eap_gpu.__version__`, your system and your GPU instead.
      render: text
    validations:
      required: true
