using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace AnnServer.Tests.Support;

/// <summary>A certificate authority that lasts as long as a test.</summary>
internal sealed class Authority
{
    private readonly DateTimeOffset _now = DateTimeOffset.UtcNow;

    public Authority(string name)
    {
        var request = new CertificateRequest($"CN={name}", ECDsa.Create(ECCurve.NamedCurves.nistP256), HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority());
        Root = request.CreateSelfSigned(_now.AddDays(-3), _now.AddDays(3));
    }

    public X509Certificate2 Root { get; }

    public X509ChainPolicy Trust => new()
    {
        TrustMode = X509ChainTrustMode.CustomRootTrust,
        CustomTrustStore = { Root },
        RevocationMode = X509RevocationMode.NoCheck,
    };

    /// <summary>For 127.0.0.1.</summary>
    public X509Certificate2 Issue(bool isExpired = false)
    {
        var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=test", key, HashAlgorithmName.SHA256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Loopback);
        request.CertificateExtensions.Add(names.Build());
        return request.Create(Root, _now.AddDays(-2), _now.AddDays(isExpired ? -1 : 2), [1]).CopyWithPrivateKey(key);
    }
}
