"""From a station's files to a Dataset.

`formats` recognises each file, and its reader returns a `Record`. `assembly` joins the records on one time axis.
"""
