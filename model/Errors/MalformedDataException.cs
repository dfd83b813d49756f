namespace ClusterDb.Model.Errors;

/// <summary>
/// How every decoder reports bad input. It is not an <see cref="InvalidDataException"/>, which means that a node's own
/// files are damaged: nothing that a client sends may be taken for that.
/// </summary>
internal sealed class MalformedDataException(string message, Exception? innerException = null)
    : Exception(message, innerException);
