namespace ClusterDb.Client.Sql.Translation;

/// <summary>What one run of a statement has besides its text.</summary>
/// <param name="Values">A value for each <c>?</c>.</param>
/// <param name="Now">The one time that the whole statement takes as the present. Null where that would have no meaning.</param>
internal sealed record SqlArguments(object?[] Values, DateTime? Now)
{
    public BindingWork Work { get; } = new();
}
