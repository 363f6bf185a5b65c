"""A whole bridge: a deck that bends in plan and twists, on supports that each move by themselves."""
