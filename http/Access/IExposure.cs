using Microsoft.AspNetCore.Http;

namespace ClusterDb.Http.Access;

/// <summary>The checks that depend on whose server has received a request: the node's own, or an application's.</summary>
internal interface IExposure
{
    /// <summary>Why the request is refused before anyone asks who sent it; null if it is not.</summary>
    Problem? Check(HttpContext context);
}
