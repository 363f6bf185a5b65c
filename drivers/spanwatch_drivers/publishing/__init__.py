"""The publisher's memory: what is kept, and what goes out next."""
