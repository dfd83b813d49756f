namespace ClusterDb.Http.Text;

/// <summary>A command line, a setting or a query parameter is wrong, whatever state the cluster is in.</summary>
internal sealed class WrongCallException(string message) : Exception(message);
