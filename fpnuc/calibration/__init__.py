"""Tables from flat fields and from single images."""
