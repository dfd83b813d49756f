namespace ClusterDb;

/// <summary>
/// Gives a property an index. Properties that name the same index form one, in the order of their declaration.
/// A list, array or set has an entry for each distinct element and a dictionary for each key, and an index may have one such
/// property. In a nested class, the index is named after the path that leads there, as in <c>Lines.Sku</c>.
/// </summary>
/// <param name="name">The index's name; by default the property's.</param>
[AttributeUsage(AttributeTargets.Property | AttributeTargets.Field | AttributeTargets.Parameter, AllowMultiple = true)]
public sealed class IndexedAttribute(string? name = null) : Attribute
{
    /// <summary>The index's name, or null for the property's.</summary>
    public string? Name => name;

    /// <summary>Whether no two rows may agree in the index's columns. Saying so on one of its properties is enough.</summary>
    public bool Unique { get; init; }

    /// <summary>How the index compares this text, for order, for look-ups and for <see cref="Unique"/>.</summary>
    public Collation Collation { get; init; }

    /// <summary>Whether the index holds each word of this text, whatever its case and accents, in place of the whole.</summary>
    public bool Words { get; init; }

    /// <summary>Overrides the order of declaration: lower numbers are more significant.</summary>
    public int Order { get; init; }
}
