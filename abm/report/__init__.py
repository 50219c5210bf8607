"""Reports: one offline page that leads with the answer, and its figures."""
