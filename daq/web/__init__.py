"""What any of the web pages needs: the server, the access token, and the look."""
