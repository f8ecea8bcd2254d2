"""What a station and a collector share: topics, messages and the connection to a broker."""
