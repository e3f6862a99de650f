"""What all text formats share: encoding, layout, header and rows."""
