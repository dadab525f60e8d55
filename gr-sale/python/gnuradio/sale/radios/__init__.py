"""What the USRP and HackRF blocks need to know about their devices."""
