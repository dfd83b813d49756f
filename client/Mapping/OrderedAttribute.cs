namespace ClusterDb;

/// <summary>Marks a <see cref="Sequence{T}"/> that refuses an element less than the one before it, and can be searched.</summary>
[AttributeUsage(AttributeTargets.Property | AttributeTargets.Field | AttributeTargets.Parameter)]
public sealed class OrderedAttribute : Attribute;
