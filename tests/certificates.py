"""A certificate authority for one test."""

import ipaddress
from datetime import UTC, datetime, timedelta

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec


class Authority:
    def __init__(self, folder, name="ca"):
        self.folder, self.issuer = folder, None
        self.issuer = self.issue(name)
        self.file = folder / f"{name}.crt"

    def issue(self, name, address="127.0.0.1", days=(-1, 1), password=None):
        key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
        subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
        issuer, signer = self.issuer or (subject, key)
        is_ca = not self.issuer
        extensions = [
            x509.BasicConstraints(ca=is_ca, path_length=None),
            x509.KeyUsage(True, False, False, False, False, is_ca, is_ca, False, False),
            x509.SubjectKeyIdentifier.from_public_key(key.public_key()),
            x509.AuthorityKeyIdentifier.from_issuer_public_key(signer.public_key()),
            x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address(address))]),
        ]
        dates = (now + timedelta(days=each) for each in days)
        builder = x509.CertificateBuilder(
            issuer, subject, key.public_key(), x509.random_serial_number(), *dates
        )
        for extension in extensions:
            builder = builder.add_extension(extension, isinstance(extension, x509.BasicConstraints))
        pem, lock = serialization.Encoding.PEM, serialization.NoEncryption()
        if password:
            lock = serialization.BestAvailableEncryption(password.encode())
        certificate = builder.sign(signer, hashes.SHA256())
        (self.folder / f"{name}.crt").write_bytes(certificate.public_bytes(pem))
        private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, lock)
        (self.folder / f"{name}.key").write_bytes(private)
        return subject, key
