"""One module for each way of reaching people. `registry` lists them."""
