namespace ClusterDb;

/// <summary>Marks a <see cref="Sequence{T}"/> that stores each run of equal elements once, with a repeat count.</summary>
[AttributeUsage(AttributeTargets.Property | AttributeTargets.Field | AttributeTargets.Parameter)]
public sealed class RunLengthAttribute : Attribute;
