using System.Reflection;

namespace ClusterDb.Client.Mapping.Shapes;

/// <summary>The attributes that <see cref="ClassMap"/> has given to types and their members.</summary>
internal static class Annotations
{
    private static readonly Lock Gate = new();
    private static readonly Dictionary<Type, List<(string? Member, Attribute Mark)>> Given = [];
    private static readonly Dictionary<Type, object> Sources = [];
    private static readonly HashSet<Type> InUse = [];

    /// <summary>Adds a type's map. <paramref name="source"/> tells a repeat of the same call from another map.</summary>
    public static void Add(Type type, object source, List<(string? Member, Attribute Mark)> marks)
    {
        lock (Gate)
        {
            if (Sources.TryGetValue(type, out var earlier) ? !earlier.Equals(source) : InUse.Contains(type))
            {
                throw new InvalidOperationException(
                    $"{type.Display()} {(earlier is null ? "is in use" : "has a map")} already. Map it once, at startup.");
            }

            Sources[type] = source;
            Given.TryAdd(type, marks);
        }
    }

    /// <summary>Refuses later maps of a type, since tables that are open would not follow them.</summary>
    public static void Freeze(Type type)
    {
        lock (Gate)
        {
            InUse.UnionWith(type.AndBases());
        }
    }

    /// <summary>A type's own attributes, without inherited ones. Those given in code come first.</summary>
    public static IEnumerable<TMark> Of<TMark>(Type type)
        where TMark : Attribute => InCode(type, null).OfType<TMark>().Concat(type.GetCustomAttributes<TMark>(inherit: false));

    public static Attribute[] InCode(Type type, string? member)
    {
        lock (Gate)
        {
            return [.. from each in Given.GetValueOrDefault(type) ?? [] where each.Member == member select each.Mark];
        }
    }
}
