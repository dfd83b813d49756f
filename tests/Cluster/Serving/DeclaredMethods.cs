using System.Reflection;

namespace ClusterDb.Cluster.Tests.Serving;

internal static class DeclaredMethods
{
    /// <summary>Every method that the protocol declares for clients, named as its field is.</summary>
    public static IEnumerable<(string Name, Method Method)> OfClients => In(typeof(Method).Assembly.GetTypes());

    public static IEnumerable<(string Name, Method Method)> In(params Type[] types) =>
        from type in types
        from constant in type.GetFields(BindingFlags.Public | BindingFlags.Static)
        where constant.FieldType.IsAssignableTo(typeof(Method))
        select ($"{type.Name}.{constant.Name}", (Method)constant.GetValue(null)!);
}
