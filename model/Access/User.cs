namespace ClusterDb;

/// <summary>Someone who may use the database.</summary>
public sealed class User
{
    internal User(string name, bool usesCertificate, Grant[] grants) =>
        (Name, UsesCertificate, Grants) = (name, usesCertificate, Array.AsReadOnly(grants));

    /// <summary>The user's name. Whoever presents a node's admin token is <c>root</c>.</summary>
    public string Name { get; }

    /// <summary>Whether the user is known by a client certificate with this common name, and not by a token.</summary>
    public bool UsesCertificate { get; }

    /// <summary>The user's rights: that on the whole database first, and then by table.</summary>
    public IReadOnlyList<Grant> Grants { get; }
}
