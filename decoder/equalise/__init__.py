"""Cancel ghosts and a cable's roll-off, before sync. The probe measures what is to be cancelled."""
