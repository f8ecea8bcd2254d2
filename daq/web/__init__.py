"""What the web pages share: the server, the access token, and the look."""
