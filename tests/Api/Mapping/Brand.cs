using ClusterDb;

namespace Microsoft.Shop;

/// <summary>A row in a namespace like those of Microsoft's sample applications.</summary>
internal sealed record Brand([Key] int Id, string Name);
