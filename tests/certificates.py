"""A certificate authority for one test."""

import ipaddress
from datetime import UTC, datetime, timedelta

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec


class Authority:
    """Issues certificates into a folder. Its own, self-signed one is at `file`."""

    def __init__(self, folder, name="ca"):
        self.folder = folder
        self.issuer = None  # so that the first certificate signs itself
        self.issuer = self.issue(name)
        self.file = folder / f"{name}.crt"

    def issue(self, name, address="127.0.0.1", days=(-1, 1), password=None):
        """Write NAME.crt and NAME.key, valid between two `days` from now."""
        key = ec.generate_private_key(ec.SECP256R1())
        subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
        issuer, signer = self.issuer or (subject, key)
        is_ca = not self.issuer
        now = datetime.now(UTC)
        first_day, last_day = days
        builder = x509.CertificateBuilder(
            issuer_name=issuer,
            subject_name=subject,
            public_key=key.public_key(),
            serial_number=x509.random_serial_number(),
            not_valid_before=now + timedelta(days=first_day),
            not_valid_after=now + timedelta(days=last_day),
        )
        constraints = x509.BasicConstraints(ca=is_ca, path_length=None)
        builder = builder.add_extension(constraints, critical=True)
        for extension in [
            _key_usage(is_ca),
            x509.SubjectKeyIdentifier.from_public_key(key.public_key()),
            x509.AuthorityKeyIdentifier.from_issuer_public_key(signer.public_key()),
            x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address(address))]),
        ]:
            builder = builder.add_extension(extension, critical=False)
        certificate = builder.sign(signer, hashes.SHA256())

        pem = serialization.Encoding.PEM
        encryption = serialization.NoEncryption()
        if password:
            encryption = serialization.BestAvailableEncryption(password.encode())
        (self.folder / f"{name}.crt").write_bytes(certificate.public_bytes(pem))
        private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, encryption)
        (self.folder / f"{name}.key").write_bytes(private)
        return subject, key


def _key_usage(is_ca):
    return x509.KeyUsage(
        digital_signature=True,
        content_commitment=False,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        key_cert_sign=is_ca,
        crl_sign=is_ca,
        encipher_only=False,
        decipher_only=False,
    )
