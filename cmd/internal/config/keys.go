package config

// The keys of the commands that sign and verify.
var (
	SigningKey  = textSetting("keys.signing", "", "private key `file` to sign with (PEM: Ed25519 or P-256)")
	TrustedKeys = textSetting("keys.trusted", "", "PEM `file` of the public keys to trust where no --trust is given")
)
