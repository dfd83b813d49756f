namespace ClusterDb.TestSupport;

/// <summary>TLS files laid out as Kubernetes mounts a secret: links through one link to a folder, which is swapped.</summary>
public sealed class SecretFolder
{
    private readonly string _root;
    private int _generation;

    public SecretFolder(TempFolder parent, TestCertificate? certificate, params TestAuthority[] trusted)
    {
        _root = parent[Path.GetRandomFileName()];
        Swap(certificate, trusted);
        Authorities = Link("ca.crt");
        (Certificate, Key) = certificate is null ? (null, null) : (Link("tls.crt"), Link("tls.key"));
    }

    public string Authorities { get; }

    public string? Certificate { get; }

    public string? Key { get; }

    public void Swap(TestCertificate? certificate, params TestAuthority[] trusted)
    {
        var folder = Directory.CreateDirectory(Path.Combine(_root, $"..{++_generation}")).FullName;
        File.WriteAllText(Path.Combine(folder, "ca.crt"), string.Concat(trusted.Select(authority => authority.Pem)));
        File.WriteAllText(Path.Combine(folder, "tls.crt"), certificate?.Pem);
        File.WriteAllText(Path.Combine(folder, "tls.key"), certificate?.KeyPem);
        File.Delete(Path.Combine(_root, "..data"));
        Directory.CreateSymbolicLink(Path.Combine(_root, "..data"), folder);
    }

    private string Link(string name) => File.CreateSymbolicLink(Path.Combine(_root, name), Path.Combine("..data", name)).FullName;
}
