"""What a formula says before it meets any data. It is only ever read, and never run as code."""
