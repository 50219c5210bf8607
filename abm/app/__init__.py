"""The classroom: a server that films runs of the real engine, and a page that plays them."""
