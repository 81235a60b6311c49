"""The driver of the C port in hw_model/c: its constants, its export and its checks."""
