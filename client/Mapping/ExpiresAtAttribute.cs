namespace ClusterDb;

/// <summary>
/// The cluster deletes a row once the time in this member has come. It is a <see cref="DateTime"/> or a
/// <see cref="DateTimeOffset"/>, and null stands for never. A table goes on expiring rows after the attribute is removed: see
/// <see cref="TableAdministration.SetExpiryAsync"/>.
/// </summary>
[AttributeUsage(AttributeTargets.Property | AttributeTargets.Field | AttributeTargets.Parameter)]
public sealed class ExpiresAtAttribute : Attribute;
