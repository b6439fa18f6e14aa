"""Files, threads and memory: what the methods need of the machine."""
