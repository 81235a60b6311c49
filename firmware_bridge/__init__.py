"""Puts tables on boards over a serial line, so that no failure leaves a board without one."""
