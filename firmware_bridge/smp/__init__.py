"""A small synchronous client for SMP (MCUmgr) over serial."""
