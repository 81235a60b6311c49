"""The protocols that boards already speak: XMODEM and YMODEM, U-Boot's console, and uartbone."""

MODEMS = ("ymodem", "xmodem", "xmodem-1k")  # carry a file, one way
BUSES = ("u-boot", "uartbone")  # read and write memory
