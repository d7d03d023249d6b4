"""The participant's pages. They use no account and no cookie: the token in the address is the credential."""
