namespace ClusterDb;

/// <summary>Marks a property as a column of its table's key. Several form one key, in the order of their declaration.</summary>
[AttributeUsage(AttributeTargets.Property | AttributeTargets.Field | AttributeTargets.Parameter)]
public sealed class KeyAttribute : Attribute
{
    /// <summary>Overrides the order of declaration: lower numbers are more significant.</summary>
    public int Order { get; init; }

    /// <summary>Makes a <see cref="long"/> that is the whole key a record number, which appending assigns.</summary>
    public bool Serial { get; init; }
}
