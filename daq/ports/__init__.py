"""Ways to reach a device: serial ports, TCP sockets and line framing."""
