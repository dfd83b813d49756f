namespace ClusterDb.TestSupport;

/// <summary>A clock that is set wrong, and runs at the right pace.</summary>
public sealed class WrongClock(TimeSpan error) : TimeProvider
{
    public override DateTimeOffset GetUtcNow() => base.GetUtcNow() + error;
}
