namespace ClusterDb;

/// <summary>
/// Gives a property's column an index. Properties that name the same index form one, in the order of their declaration.
/// A list, array or set has an entry for each distinct element, and an index may have one such property.
/// </summary>
/// <param name="name">The index's name; by default the property's.</param>
[AttributeUsage(AttributeTargets.Property | AttributeTargets.Field | AttributeTargets.Parameter, AllowMultiple = true)]
public sealed class IndexedAttribute(string? name = null) : Attribute
{
    /// <summary>The index's name, or null for the property's.</summary>
    public string? Name => name;

    /// <summary>Whether no two rows may agree in the index's columns. Saying so on one of its properties is enough.</summary>
    public bool Unique { get; init; }

    /// <summary>Overrides the order of declaration: lower numbers are more significant.</summary>
    public int Order { get; init; }
}
