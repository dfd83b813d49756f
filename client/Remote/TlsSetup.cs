namespace ClusterDb.Client.Remote;

internal static class TlsSetup
{
    /// <summary>Runs a step of setting up TLS, for a client or a node.</summary>
    /// <exception cref="ClusterDbException">The settings, or the files that they name, are unusable.</exception>
    public static TlsContext Checked(Func<TlsContext> step)
    {
        try
        {
            return step();
        }
        catch (TlsException error)
        {
            throw new ClusterDbException(ErrorCode.InvalidSettings, $"Cannot use 'ssl_params': {error.Message}.", error);
        }
    }
}
