"""The kinds of file other than delimited text. Each is measured against the limits before it is unpacked."""
