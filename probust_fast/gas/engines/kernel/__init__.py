"""The compiled kernels' engine, for trees and meshes whose stations need no search."""
