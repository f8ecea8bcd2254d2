"""From the store to the broker. Nothing counts as sent without a successful acknowledgement."""
